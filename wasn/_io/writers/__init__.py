"""Writing plans and studies for other programs."""
