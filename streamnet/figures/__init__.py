"""Draw figures for papers, with a module for each kind. They leave matplotlib's global state alone."""
