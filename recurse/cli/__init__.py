"""Arguments, progress and messages. No physics."""
