"""The interfaces of components, their options, and the checked calls into them."""
