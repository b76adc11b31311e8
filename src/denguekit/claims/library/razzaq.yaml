# What Razzaq states, in our words. An error may come from the typesetting, or from our copy of the
# text. The default values are the paper's "DFE" column, and the preset endemic its "EE" column.
format: 1
title: The claims of Razzaq
source: Mathematical modeling of dengue virus control and vaccination method (2019)
model: razzaq

definitions:
  force: beta_h*M1/M

claims:
  - {id: free-state, about: The disease-free equilibrium., equilibrium: {s: force, e: 0, i: 0, r: 0}}
  - {id: free-column, about: The first column of Table 1 is said to be disease-free., statement: disease-free exists, values: given}
  - id: endemic-state
    about: The endemic equilibrium.
    equilibrium:
      s: mu_h/(force + mu_h)
      e: force*mu_h/(force + mu_h)/(gamma_h + mu_h)
      i: force*mu_h/(force + mu_h)*gamma_h/(gamma_h + mu_h)/(sigma_h + mu_h)
      r: force/(force + mu_h)*gamma_h/(gamma_h + mu_h)*sigma_h/(sigma_h + mu_h)
  - {id: endemic-stable, about: It is a stable point of the model., statement: endemic is locally stable}
  - {id: r0-formula, about: The reproduction number., r0: gamma_h*e/(sigma_h + mu_h)}
  - {id: threshold, about: Below R0 = 1 the model becomes disease-free., statement: disease-free is globally stable, when: R0 < 1}
  - {id: positive, about: The model's solutions are positive., statement: solutions stay positive}
  - {id: bounded, about: The solutions are bounded., statement: solutions are bounded}

  # The paper shows each step in a figure, and says that Euler and RK4 fail at large ones.
  - {id: euler-depends, about: Euler's method does not converge at every step., scheme: {method: euler, is: not stable}}
  - {id: figure-2, scheme: {method: euler, step: 1, is: stable}}
  - {id: figure-3, scheme: {method: euler, step: 3, is: not stable}}
  - {id: figure-4, preset: endemic, scheme: {method: euler, step: 1, is: not stable}}
  - {id: figure-5, preset: endemic, scheme: {method: euler, step: 0.5, is: stable}}
  - {id: rk4-depends, about: RK4 does not converge at every step., scheme: {method: rk4, is: not stable}}
  - {id: figure-6, scheme: {method: rk4, step: 10, is: not stable}}
  - {id: figure-7, scheme: {method: rk4, step: 4, is: not stable}}
  - {id: figure-8, preset: endemic, scheme: {method: rk4, step: 200, is: not stable}}
  - {id: figure-9, preset: endemic, scheme: {method: rk4, step: 2, is: not stable}}
  - {id: nsfd-positive, about: The NSFD scheme is positive at every step., scheme: {method: nsfd, is: positive}}
  - {id: nsfd-stable, about: The NSFD scheme converges at every step., scheme: {method: nsfd, is: stable}}
  - {id: nsfd-stable-endemic, about: It also converges at the values of the second column., preset: endemic, scheme: {method: nsfd, is: stable}}
  - id: nsfd-consistent
    about: The scheme is said to keep the model's properties. One of them is the total of 1.
    scheme: {method: nsfd, step: 10, is: conservative}
