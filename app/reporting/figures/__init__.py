"""The Matplotlib figures, one function each, and the style and geography that they share."""
