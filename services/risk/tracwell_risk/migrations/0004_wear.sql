-- Each distance's evidence for the hazard that rises with wear.
ALTER TABLE exposures ADD wear jsonb NOT NULL DEFAULT '[]';

-- Every asset's risk gains where its wear is heading.
UPDATE settled SET day = NULL;
