"""The adaptive remover's spec and model."""
