"""Pictures that let the user check a result by eye. They come from a second pass over the clip."""
