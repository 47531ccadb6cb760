"""Where a claim holds: at which values of a parameter, or from which size on."""
