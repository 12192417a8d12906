"""The shaking that a run takes: sites, fields, ShakeMaps, and hazard curves and maps."""
