"""The one shape of every result, and its forms: text, notebook and workbook."""
