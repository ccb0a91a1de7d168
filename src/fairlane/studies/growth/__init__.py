"""How far all demands can grow and still fit."""
