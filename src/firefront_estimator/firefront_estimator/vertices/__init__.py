"""The filters for the paper's model, whose camera sees a front's vertices."""
