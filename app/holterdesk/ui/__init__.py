"""The window. This is the only package that imports Qt, and `app.run` is its only public name."""
