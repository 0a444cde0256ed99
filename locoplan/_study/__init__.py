"""The paper's experiments on the user's own week: many solves, compared fairly."""
