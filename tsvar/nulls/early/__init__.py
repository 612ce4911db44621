"""Early warning: rolling indicators, and whether they rise more than in a steady lake."""
