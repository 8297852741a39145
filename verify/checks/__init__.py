"""One module for each kind of entry, the audit of whole files, and the check of saved results."""
