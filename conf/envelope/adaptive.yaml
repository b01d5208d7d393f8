# Gilks and Wild's hull, which tightens as it draws. For log-concave targets.
name: adaptive
