"""Word spotting by sliding analysis: a speaker's own examples, found wherever they are said."""

from auricle_engine.methods.spotting.enrolment import TemplateEnroller
from auricle_engine.methods.spotting.method import SpottingMethod

__all__ = ["SpottingMethod", "TemplateEnroller"]
