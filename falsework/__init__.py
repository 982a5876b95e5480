"""Collapse analysis, robustness and fragility of falsework towers."""
