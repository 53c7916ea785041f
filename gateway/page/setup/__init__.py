"""Setting a dock up in the browser. Every route here is for carers."""
