"""The loops that infer a fleet's setup from its log."""
