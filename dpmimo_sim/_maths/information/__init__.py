"""The mutual information and other rates of a channel: exact, approximate and behind a receiver."""
