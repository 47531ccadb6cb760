"""Reading the files that researchers keep, and writing files safely."""
