"""What an allocation earns, exactly."""
