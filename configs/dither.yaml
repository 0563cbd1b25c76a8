seed_everything: 0
model:
  kind: dither
  width: 24
  learning_rate: 0.004
  muon: true
  export: runs/dither.safetensors
data:
  pages: 2400
  batch_size: 16
  epoch_batches: 500
  validation_batches: 30
trainer:
  max_epochs: 74
  default_root_dir: runs/dither
