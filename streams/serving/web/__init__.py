"""What the live service offers over HTTP."""
