"""All that RViz sees."""
