seed_everything: 0
model:
  kind: prior
  width: 16
  learning_rate: 0.004
  muon: true
  export: runs/prior.safetensors
data:
  pages: 2400
  batch_size: 16
  epoch_batches: 1000
  echoes: 3
  validation_batches: 30
trainer:
  max_epochs: 68
  default_root_dir: runs/prior
