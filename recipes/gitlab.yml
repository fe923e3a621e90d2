# Add to .gitlab-ci.yml. Each rule shows as a test in the merge request.
drc:
  image: rust:1
  cache:
    key: griddrc
    paths: [.griddrc]
    when: always
  script:
    - cargo install --locked --git https://github.com/OWNER/griddrc --root .griddrc griddrc
    - .griddrc/bin/griddrc check gds/chip.gds --rules sky130 --report drc.xml --report drc.html
  artifacts:
    when: always
    paths: [drc.html]
    reports:
      junit: drc.xml
