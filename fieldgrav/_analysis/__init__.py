"""Pure steps from a survey snapshot to results; `pipeline` chains them."""
