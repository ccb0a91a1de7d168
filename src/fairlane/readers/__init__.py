"""From the files that people have to networks, flows and histories.

The modules here are the entry points. A file passes through the folders in this order:

    files/     a path to bytes and text
    tables/    text, a workbook or Parquet to headed columns of numbers, names and times
    formats/   a table or a document to its content, with one module a format
    assembly/  content to the model, with the user's options applied

On the way, `account/` records what was used of the file and what was not, and says so.
"""
