# Ground that burns with at least this probability.
float64 probability
Front[] fronts
