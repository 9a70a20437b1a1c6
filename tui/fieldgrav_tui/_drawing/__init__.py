"""Pages as lines of styled text. These functions know nothing of widgets."""
