"""What every page is made of: blocks, sentences, mathematics, tables and names."""
