"""Literature cases, case files, studies, reports and the `ldsda` command."""
