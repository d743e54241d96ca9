"""The receiver's stages. They know no frame fields."""
