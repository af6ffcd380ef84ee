-- No earlier release stored a failure's cause.
ALTER TABLE losses ADD COLUMN is_external boolean NOT NULL DEFAULT false;
