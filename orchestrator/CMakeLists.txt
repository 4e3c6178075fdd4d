goalflow_library(http PUBLIC fmt::fmt Boost::url OpenSSL::SSL ZLIB::ZLIB Threads::Threads)
