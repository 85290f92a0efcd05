"""The experiments in the results of Liao et al., each beside the paper's own figures."""
