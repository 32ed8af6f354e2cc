"""Reports of a run or a study, each one HTML file that needs no network, or one workbook."""
