"""Waters Empower exports and MassLynx folders."""
