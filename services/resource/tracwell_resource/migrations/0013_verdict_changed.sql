-- When an asset was given its present verdict, for "what changed since my last visit".
-- It is null for verdicts that were given before this column existed.
ALTER TABLE conditions ADD verdict_changed timestamptz;
ALTER TABLE conditions ALTER verdict_changed SET DEFAULT now();

CREATE FUNCTION note_verdict_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    NEW.verdict_changed = now();
    RETURN NEW;
END $$;

CREATE TRIGGER note_verdict_change BEFORE UPDATE ON conditions FOR EACH ROW
    WHEN (OLD.verdict IS DISTINCT FROM NEW.verdict) EXECUTE FUNCTION note_verdict_change();
