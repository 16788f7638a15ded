"""The adaptive remover's core."""
