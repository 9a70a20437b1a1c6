"""Views of the search for voids: the verdict, the candidates and what is ruled out."""
