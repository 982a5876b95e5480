"""What the user describes: frozen, validated towers and frames."""
