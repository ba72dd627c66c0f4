"""How objects move and what sensors see of them, vectorised over tracks."""
