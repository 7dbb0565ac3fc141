//! The manual's tables, made from the schema.
