"""Routes and layouts that put off the death of the first battery."""
