"""Plans in an operator's words, which the terminal, the report and the workbook share. Gains are per year."""
