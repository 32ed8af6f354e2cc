"""Records finished solves in a file, from which a run resumes."""
