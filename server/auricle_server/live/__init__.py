"""Live recognition: the one state machine, and the WebSocket protocols around it."""
