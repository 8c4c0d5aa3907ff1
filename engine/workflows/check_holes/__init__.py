"""Check holes: those that disagree with their neighbours."""
