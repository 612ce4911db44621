"""Events of many speeds, averaged over their posterior: the answer for a lake."""
