"""Hardware, path loss, and the links and routes that they make."""
