"""What a reader hands back: a `GraphFile`, whose edges are streamed from text or from columns, or held whole."""
