-- The network's risk matrix is counted from this alone, without reading every asset's row.
CREATE INDEX asset_risks_in_matrix ON asset_risks (probability, severity);
