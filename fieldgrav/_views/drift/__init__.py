"""Views of the drift adjustment and of the tide."""
