"""From the content of files to the model: options applied, files combined, figures doubted."""
