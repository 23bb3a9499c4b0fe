"""Starting Snakemake for `cladeweave run`, following it, stopping it, and explaining its failures."""
