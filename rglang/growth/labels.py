"""The words for a result's name, for the built-in models that speak of other models' results."""

from rglang.core.labels import in_words, within_a_sentence

__all__ = ["in_words", "within_a_sentence"]
