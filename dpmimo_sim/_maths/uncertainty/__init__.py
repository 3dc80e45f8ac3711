"""Standard errors and intervals of means over correlated fading."""
