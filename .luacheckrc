std = "lua54"
max_line_length = 120
-- Annotation stubs name their parameters and have no bodies.
files["lua/meta"] = { unused = false, unused_args = false }
