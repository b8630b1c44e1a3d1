"""Run the market methods of A. A. Panin's dissertation (Novosibirsk, 2015), chapters 2 and 3."""
