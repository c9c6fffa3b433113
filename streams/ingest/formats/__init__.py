"""From bytes to lines or to rows of cells, whatever those mean."""
