"""The laboratory's device: its parameters, the model of noisy gates and of a link, and the file that describes them."""
