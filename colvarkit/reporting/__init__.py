"""A whole study: which commands suit a system, their run in one pass, and the page that shows the results."""
