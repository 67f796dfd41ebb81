"""From ions to levels: the error model of an ion, learning it, and the fit of an entity's level in each assay."""
