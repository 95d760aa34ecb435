"""The audit of the papers: their equations as printed, and their tables recomputed."""
