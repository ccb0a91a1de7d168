"""Water-filling: which flows stop at which level, given cuts. Nothing here routes."""
