! Calls the two Fortran routines on the data of NAG's examples. cross_correlations.txt holds the
! output.
program cross_correlations
  use nag_library, only: g13bcf, g13dmf, nag_wp
  implicit none

  real(kind=nag_wp), parameter :: x(20) = [ &
    0.02d0, 0.05d0, 0.08d0, 0.03d0, -0.05d0, 0.11d0, -0.01d0, -0.08d0, -0.08d0, -0.11d0, &
    -0.18d0, -0.19d0, -0.09d0, 0.03d0, 0.10d0, 0.15d0, -0.14d0, 0.07d0, 0.09d0, 0.16d0]
  real(kind=nag_wp), parameter :: y(20) = [ &
    3.18d0, 3.21d0, 3.26d0, 3.25d0, 3.08d0, 3.01d0, 3.06d0, 3.17d0, 3.12d0, 3.04d0, 3.26d0, &
    3.45d0, 3.33d0, 3.70d0, 3.31d0, 3.81d0, 3.33d0, 2.96d0, 3.28d0, 3.10d0]
  real(kind=nag_wp), parameter :: first(48) = [ &
    -1.49d0, -1.62d0, 5.20d0, 6.23d0, 6.21d0, 5.86d0, 4.09d0, 3.18d0, 2.62d0, 1.49d0, 1.17d0, &
    0.85d0, -0.35d0, 0.24d0, 2.44d0, 2.58d0, 2.04d0, 0.40d0, 2.26d0, 3.34d0, 5.09d0, 5.00d0, &
    4.78d0, 4.11d0, 3.45d0, 1.65d0, 1.29d0, 4.09d0, 6.32d0, 7.50d0, 3.89d0, 1.58d0, 5.21d0, &
    5.25d0, 4.93d0, 7.38d0, 5.87d0, 5.81d0, 9.68d0, 9.07d0, 7.29d0, 7.84d0, 7.55d0, 7.32d0, &
    7.97d0, 7.76d0, 7.00d0, 8.35d0]
  real(kind=nag_wp), parameter :: second(48) = [ &
    7.34d0, 6.35d0, 6.96d0, 8.54d0, 6.62d0, 4.97d0, 4.55d0, 4.81d0, 4.75d0, 4.76d0, 10.88d0, &
    10.01d0, 11.62d0, 10.36d0, 6.40d0, 6.24d0, 7.93d0, 4.04d0, 3.73d0, 5.60d0, 5.35d0, 6.81d0, &
    8.27d0, 7.68d0, 6.65d0, 6.08d0, 10.25d0, 9.14d0, 17.75d0, 13.30d0, 9.63d0, 6.80d0, 4.08d0, &
    5.06d0, 4.94d0, 6.65d0, 7.94d0, 10.76d0, 11.89d0, 5.85d0, 9.01d0, 7.50d0, 10.02d0, 10.38d0, &
    8.15d0, 8.37d0, 10.73d0, 12.14d0]

  call print_pair()
  call print_matrices()

contains

  subroutine print_pair()
    integer, parameter :: lags = 15
    real(kind=nag_wp) :: ratio, r0, x_leads(lags), y_leads(lags), x_statistic, y_statistic
    integer :: ifail, lag

    ifail = 0  ! An error would print its message and stop the program.
    call g13bcf(y, x, size(x), lags, ratio, r0, y_leads, y_statistic, ifail)
    call g13bcf(x, y, size(x), lags, ratio, r0, x_leads, x_statistic, ifail)

    print '(a, f7.4, a, f7.4)', 'sd(y) / sd(x)', ratio, ', lag 0', r0
    print '(a)', 'lag  x leads  y leads'
    print '(i3, 2f9.4)', (lag, x_leads(lag), y_leads(lag), lag = 1, lags)
    print '(a, 2f9.4)', 'all', x_statistic, y_statistic
  end subroutine print_pair

  subroutine print_matrices()
    ! The arrays have room for three series, of which two are used.
    integer, parameter :: k = 2, kmax = 3, n = size(first), m = 10
    real(kind=nag_wp) :: w(kmax, n), means(k), r0(kmax, k), r(kmax, kmax, m)
    integer :: ifail, lag

    w(1, :) = first
    w(2, :) = second
    ifail = -1  ! An error would print its message and return.
    call g13dmf('R', k, n, m, w, kmax, means, r0, r, ifail)
    if (ifail /= 0) error stop

    print '(a, 2f8.4)', 'means', means
    print '(a)', 'lag   (1,1)   (1,2)   (2,1)   (2,2)'
    print '(i3, 4f8.3)', (lag, r(1, 1:k, lag), r(2, 1:k, lag), lag = 1, m)
  end subroutine print_matrices

end program cross_correlations
