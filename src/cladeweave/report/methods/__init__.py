"""The methods paragraph of a run. It follows the rounds that ran, which the settings only ask for."""

from cladeweave.report.methods.inputs import data_description
from cladeweave.report.methods.paragraph import Extras, genes_methods, run_methods
from cladeweave.report.methods.programs import program_papers
from cladeweave.report.methods.supports import support_names
from cladeweave.report.page import joined

__all__ = ["Extras", "data_description", "genes_methods", "joined", "program_papers", "run_methods", "support_names"]
